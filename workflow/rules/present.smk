# Editing an imported module triggers no rerun, but a change to its digest does.
TABLE_CODE = source_digest("analysis/*.py")
FIGURE_CODE = source_digest("analysis/*.py", "analysis/figures/*.py")


rule write_table:
    input:
        runs=f"{STUDY}/runs.parquet",
    output:
        [
            report(
                f"{STUDY}/{name}",
                caption="../report/table.rst",
                category="Tables",
                labels={"table": name},
            )
            for name in tables_for(PLAN.study)
        ],
    log:
        f"{STUDY}/logs/table.log",
    group:
        "present"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=summary_memory,
        runtime=summary_runtime,
    params:
        command=command("present"),
        code=TABLE_CODE,
    shell:
        "{params.command:q} --log {log:q} {input.runs:q}"


rule draw_figure:
    input:
        runs=f"{STUDY}/runs.parquet",
        rest=[f"{STUDY}/{table}.parquet" for table in PLAN.tables[1:]],
    output:
        png=report(
            f"{STUDY}/figures/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{STUDY}/figures/{{figure}}.pdf",
    log:
        f"{STUDY}/logs/figure_{{figure}}.log",
    group:
        "present"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=summary_memory,
        runtime=summary_runtime,
    params:
        command=command("present"),
        code=FIGURE_CODE,
    shell:
        "{params.command:q} --log {log:q} {input.runs:q} --figure {wildcards.figure:q}"


# An imported workflow has no `onsuccess`, so there a last job reports failed runs.
if IMPORTED:

    rule check_runs:
        input:
            products(),
        output:
            touch(f"{STUDY}/.checked"),
        localrule: True
        run:
            if failures := failures_in_words(PLAN):
                raise WorkflowError(failures)
