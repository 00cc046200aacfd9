# One hardware run at a time, unless --resources qpu=N allows more.
if "qpu" not in workflow.resource_settings.resources:
    workflow.register_resource("qpu", 1)


resource_scopes:
    qpu="global",


wildcard_constraints:
    run="[0-9a-f]+",


rule simulate_run:
    output:
        [f"{RUNS}/{{run}}/{name}" for name in file_names()],
    log:
        f"{RUNS}/{{run}}/run.log",
    group:
        group_of
    conda:
        "../../environment.yml"
    resources:
        mem_mb=memory_of,
        runtime=runtime_of,
    params:
        command=simulation_command,
    shell:
        "{params.command:q} --log {log:q}"


# With runs_per_job. The runs' files are no outputs here, so an interruption keeps them.
rule simulate_batch:
    output:
        touch(batch_stamp("{batch}")),
    log:
        f"{STUDY}/logs/batch_{{batch}}.log",
    conda:
        "../../environment.yml"
    resources:
        mem_mb=memory_of,
        runtime=runtime_of,
    params:
        command=simulation_command,
    shell:
        "{params.command:q} --log {log:q}"


if workflow.is_main_process:
    reopen_batches()


# It only waits for IBM, so it stays on the machine that has the account and the network.
rule run_on_hardware:
    output:
        f"{RUNS}/{{run}}/{HARDWARE_STAMP}",
    log:
        f"{RUNS}/{{run}}/hardware.log",
    retries: 0
    localrule: True
    conda:
        "../../environment.yml"
    resources:
        qpu=1,
    params:
        command=hardware_command,
    shell:
        "{params.command:q} --log {log:q}"
