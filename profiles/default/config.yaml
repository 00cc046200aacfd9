# These keys beat those of any --profile, so nothing here may limit a cluster run.
scheduler: greedy # the default solver doubles the time of a thousand small jobs
rerun-incomplete: true
keep-going: true
