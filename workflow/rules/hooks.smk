def before_the_jobs():
    try:
        PLAN.require_writable()
    except QnuteError as error:
        sys.exit(f"Error: {error}")
    reporting.console.jobs_begin(PLAN.folder)
    # A cluster job is not told how many attempts it has, but it inherits the environment.
    os.environ.update(QNUTE_RETRIES=str(workflow.execution_settings.retries))
    for job in workflow.dag.needrun_jobs():
        if job.name.startswith("simulate_") and workflow.dag.reason(job).forced:
            for run in PLAN.jobs[job_of(job.wildcards)]:
                PLAN.missing.add(run)
                outdate(PLAN.store, PLAN.runs[run])


def after_the_jobs():
    if failures_in_words(PLAN):  # which the closing summary names
        sys.exit(1)


def after_a_failed_job():
    if was_interrupted():
        return
    jobs = list(workflow.dag.needrun_jobs())
    if any(job.name == "collect_results" for job in jobs):
        figures = [job.wildcards.figure for job in jobs if job.name == "draw_figure"]
        present_what_is_there(PLAN, figures)
    after_the_jobs()


onstart:
    before_the_jobs()


onsuccess:
    after_the_jobs()


onerror:
    after_a_failed_job()
