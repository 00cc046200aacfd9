# One hardware run at a time, unless --resources qpu=N allows more.
if "qpu" not in workflow.resource_settings.resources:
    workflow.register_resource("qpu", 1)


resource_scopes:
    qpu="global",


rule simulate_run:
    output:
        touch(ticket("run_{run}")),
    log:
        f"{STUDY}/logs/run_{{run}}.log",
    priority: priority_of
    group:
        group_of
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of,
        runtime=runtime_of,
        attempt=attempt_of,
    params:
        order=order_of,
        command=command("compute"),
    shell:
        "printf %s {params.order:q} | {params.command:q} --log {log:q}"


# Many short runs in one process.
rule simulate_batch:
    output:
        touch(ticket("batch_{batch}")),
    log:
        f"{STUDY}/logs/batch_{{batch}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory_of,
        runtime=runtime_of,
        attempt=attempt_of,
    params:
        order=order_of,
        command=command("compute"),
    shell:
        "printf %s {params.order:q} | {params.command:q} --log {log:q}"


# It only waits for IBM, so it stays on the machine that has the account and the network.
rule run_on_hardware:
    output:
        touch(ticket("hardware_{hardware}")),
    log:
        f"{STUDY}/logs/hardware_{{hardware}}.log",
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        qpu=1,
        attempt=attempt_of,
    params:
        order=order_of,
        command=command("compute"),
    shell:
        "printf %s {params.order:q} | {params.command:q} --log {log:q}"
