include: "workflow/Snakefile"


# An include hides its own default target.
workflow.default_target = "all"
