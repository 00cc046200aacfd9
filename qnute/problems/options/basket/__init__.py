"""Options on two to five assets, as a cosine series along their principal axes."""
