rule group:
    """One stratum's units."""
    input:
        unpack(jobs.inputs("group")),
    output:
        units=f"{RUN}/group/{{key}}/units.parquet",
        members=f"{RUN}/group/{{key}}/members.parquet",
        ledger=f"{RUN}/group/{{key}}/ledger.parquet",
    log:
        jobs.log("group"),
    wildcard_constraints:
        key=jobs.keys("group"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("group", 500, 20),
        runtime=jobs.scaled("group", 5, 0.02),
    script:
        "../scripts/group.py"


rule group_toothfish:
    """Toothfish sets as units."""
    input:
        unpack(jobs.inputs("group_toothfish")),
    output:
        units=f"{RUN}/group/{{key}}/units.parquet",
        ledger=f"{RUN}/group/{{key}}/ledger.parquet",
    log:
        jobs.log("group_toothfish"),
    wildcard_constraints:
        key=jobs.keys("group_toothfish"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("group_toothfish", 400, 30),
        runtime=jobs.scaled("group_toothfish", 5, 0.02),
    script:
        "../scripts/group_toothfish.py"


rule group_fishery:
    """A fishery's units."""
    input:
        unpack(jobs.inputs("group_fishery")),
    output:
        units=f"{RUN}/group/{{key}}/units.parquet",
        ledger=f"{RUN}/group/{{key}}/ledger.parquet",
        audit=f"{RUN}/group/{{key}}/audit.parquet",
    log:
        jobs.log("group_fishery"),
    wildcard_constraints:
        key=jobs.keys("group_fishery"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("group_fishery", 500, 100),
        runtime=jobs.scaled("group_fishery", 5, 0.05),
    script:
        "../scripts/group_fishery.py"


rule checked:
    """All input has been read, groomed, linked and grouped. No fit starts before this."""
    input:
        plan.all_units,
    output:
        touch(f"{RUN}/group/.checked"),
    localrule: True


rule permit:
    """One fit may start."""
    input:
        rules.checked.output,
    output:
        touch(plan.permit("{key}")),
    wildcard_constraints:
        key=jobs.permits(),
    priority: 1
    localrule: True
