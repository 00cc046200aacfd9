rule collect_results:
    input:
        awaited_tickets,
    output:
        tables=[f"{STUDY}/{table}.parquet" for table in PLAN.tables],
        stamp=f"{STUDY}/{PLAN.stamp}",
    log:
        f"{STUDY}/logs/collect.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=summary_memory,
        runtime=summary_runtime,
    params:
        command=command("collect"),
        members=collection_members,
    shell:
        "printf %s {params.members:q} | {params.command:q} --log {log:q} {output.stamp:q}"
