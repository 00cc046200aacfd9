"""Tables and figures, made from a study's Parquet files alone."""
