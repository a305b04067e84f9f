rule simulate_year:
    """One fishing year of synthetic extracts."""
    input:
        unpack(jobs.inputs("simulate_year")),
    output:
        effort="results/demo/extracts/effort/synthetic_{key}.txt",
        observer_events="results/demo/extracts/observer_events/synthetic_{key}.txt",
        observer_captures="results/demo/extracts/observer_captures/synthetic_{key}.txt",
        sled="results/demo/extracts/sled/synthetic_{key}.txt",
        fisher_captures="results/demo/extracts/fisher_captures/synthetic_{key}.txt",
        truth_events="results/demo/truth/events/{key}.parquet",
        truth_links="results/demo/truth/links/{key}.parquet",
    log:
        jobs.log("simulate_year"),
    wildcard_constraints:
        key=jobs.keys("simulate_year"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("simulate_year", 400 + 400 * plan.project.demo.scale),
        runtime=jobs.scaled("simulate_year", 5 + plan.project.demo.scale),
    script:
        "../scripts/simulate_year.py"


rule simulate_season:
    """One toothfish season of synthetic extracts."""
    input:
        unpack(jobs.inputs("simulate_season")),
    output:
        c2="results/demo/extracts/c2/synthetic_{key}.txt",
        gear_loss_logs="results/demo/extracts/gear_loss_logs/synthetic_{key}.txt",
        truth_sets="results/demo/truth/sets/{key}.parquet",
    log:
        jobs.log("simulate_season"),
    wildcard_constraints:
        key=jobs.keys("simulate_season"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("simulate_season", 500),
        runtime=jobs.scaled("simulate_season", 5),
    script:
        "../scripts/simulate_season.py"


rule simulate_vessels:
    """The synthetic fleet's vessels."""
    input:
        unpack(jobs.inputs("simulate_vessels")),
    output:
        vessels="results/demo/extracts/vessels/synthetic_all.txt",
    log:
        jobs.log("simulate_vessels"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("simulate_vessels", 500),
        runtime=jobs.scaled("simulate_vessels", 5),
    script:
        "../scripts/simulate_vessels.py"


rule compare_truth:
    """Estimates and links beside the truth, which no other rule reads."""
    input:
        unpack(jobs.inputs("compare_truth")),
    output:
        totals=f"{RUN}/truth/totals.parquet",
        links=f"{RUN}/truth/links.parquet",
    log:
        jobs.log("compare_truth"),
    conda:
        "../../envs/conda.yaml"
    threads: 1
    resources:
        mem_mb=jobs.scaled("compare_truth", 500, 8),
        runtime=jobs.scaled("compare_truth", 5, 0.01),
    script:
        "../scripts/compare_truth.py"
