rule collect_results:
    input:
        runs=[f"{RUNS}/{stamp}" for stamp in PLAN.run_stamps()],
        batches=list(map(batch_stamp, PLAN.batches)),
    output:
        tables=[f"{STUDY}/{table}.parquet" for table in PLAN.tables],
        stamp=f"{STUDY}/{PLAN.stamp}",
    log:
        f"{STUDY}/logs/collect.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=summary_memory,
        runtime=summary_runtime,
    params:
        run_ids=run_ids_of,
    script:
        "../scripts/collect_results.py"
