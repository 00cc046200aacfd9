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
        command=collection_command,
        members=collection_members,
    shell:
        "printf %s {params.members:q} | {params.command:q} --log {log:q}"
