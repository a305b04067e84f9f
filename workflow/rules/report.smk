rule record:
    """What the run was made from."""
    input:
        unpack(jobs.inputs("record")),
    output:
        record=f"{RUN}/run.json",
    log:
        jobs.log("record"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("record", 400),
        runtime=jobs.scaled("record", 5),
    script:
        "../scripts/record.py"


rule section:
    """One analysis's text, tables and figures."""
    input:
        unpack(jobs.inputs("section")),
    output:
        section=f"{RUN}/sections/{{key}}.json",
    log:
        jobs.log("section"),
    wildcard_constraints:
        key=jobs.keys("section"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("section", 800, 5),
        runtime=jobs.scaled("section", 10, 0.02),
    script:
        "../scripts/section.py"


rule describe_data:
    """The section of checks on the run."""
    input:
        unpack(jobs.inputs("describe_data")),
    output:
        section=f"{RUN}/sections/data/all.json",
    log:
        jobs.log("describe_data"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("describe_data", 700, 10),
        runtime=jobs.scaled("describe_data", 5, 0.02),
    script:
        "../scripts/describe_data.py"


rule report:
    """The year's report."""
    input:
        unpack(jobs.inputs("report")),
    output:
        page=report(f"{RUN}/report.html", category="Report"),
        tables=report(directory(f"{RUN}/tables"), patterns=["{name}.csv"], category="Tables"),
        figures=report(directory(f"{RUN}/figures"), patterns=["{name}.png"], category="Figures"),
        workbook=report(f"{RUN}/tables.xlsx", category="Report"),
    log:
        jobs.log("report"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("report", 500, 20),
        runtime=jobs.scaled("report", 5, 0.2),
    script:
        "../scripts/report.py"


rule manifest:
    """Every input and output, with its checksum."""
    input:
        unpack(jobs.inputs("manifest")),
    output:
        manifest=f"{RUN}/manifest.json",
    log:
        jobs.log("manifest"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("manifest", 400),
        runtime=jobs.scaled("manifest", 10),
    script:
        "../scripts/manifest.py"
