from bycatch.config.jobs.answer import TruthSettings
from bycatch.config.jobs.prepare import SimulationSettings
from bycatch.config.project_files import demo_years

DEMO_YEARS, DEMO_SEASONS = demo_years(project)


rule simulate_year:
    """Simulate one fishing year of extracts."""
    output:
        effort="results/demo/extracts/effort/synthetic_{year}.txt",
        observer_events="results/demo/extracts/observer_events/synthetic_{year}.txt",
        observer_captures="results/demo/extracts/observer_captures/synthetic_{year}.txt",
        sled="results/demo/extracts/sled/synthetic_{year}.txt",
        fisher_captures="results/demo/extracts/fisher_captures/synthetic_{year}.txt",
        truth_events="results/demo/truth/events/{year}.parquet",
        truth_links="results/demo/truth/links/{year}.parquet",
    log:
        "results/logs/simulate_year/{year}.log",
    benchmark:
        "results/logs/simulate_year/{year}.tsv"
    wildcard_constraints:
        year=r"\d+",
    resources:
        mem_mb=scaled(400 + 400 * project.demo.scale),
        runtime=scaled(5 + project.demo.scale),
    params:
        settings=settings_from(SimulationSettings.of, plan),
        code=code_of("simulate_year"),
    script:
        "../scripts/simulate_year.py"


rule simulate_season:
    """Simulate one toothfish season of extracts."""
    output:
        c2="results/demo/extracts/c2/synthetic_{year}.txt",
        gear_loss_logs="results/demo/extracts/gear_loss_logs/synthetic_{year}.txt",
        truth_sets="results/demo/truth/sets/{year}.parquet",
    log:
        "results/logs/simulate_season/{year}.log",
    benchmark:
        "results/logs/simulate_season/{year}.tsv"
    wildcard_constraints:
        year=r"\d+",
    resources:
        mem_mb=scaled(500),
        runtime=scaled(5),
    params:
        settings=settings_from(SimulationSettings.of, plan),
        code=code_of("simulate_season"),
    script:
        "../scripts/simulate_season.py"


rule simulate_vessels:
    """Simulate the fleet's vessels."""
    output:
        vessels="results/demo/extracts/vessels/synthetic_all.txt",
    log:
        "results/logs/simulate_vessels.log",
    benchmark:
        "results/logs/simulate_vessels.tsv"
    resources:
        mem_mb=scaled(500),
        runtime=scaled(5),
    params:
        settings=settings_from(SimulationSettings.of, plan),
        code=code_of("simulate_vessels"),
    script:
        "../scripts/simulate_vessels.py"


# No other rule reads the simulator's true values.
rule compare_truth:
    """Compare the estimates and links with the simulator's true values."""
    input:
        estimates=RUN + "/estimates.parquet",
        members=expand(RUN + "/group/{stratum}/members.parquet", stratum=plan.strata),
        events=RUN + "/link/events.parquet" if EXTRACT_ANALYSES else [],
        links=RUN + "/link/links.parquet" if EXTRACT_ANALYSES else [],
        true_events=expand("results/demo/truth/events/{year}.parquet", year=DEMO_YEARS),
        true_links=expand("results/demo/truth/links/{year}.parquet", year=DEMO_YEARS),
        true_sets=expand("results/demo/truth/sets/{year}.parquet", year=DEMO_SEASONS),
    output:
        totals=RUN + "/truth/totals.parquet",
        links=RUN + "/truth/links.parquet",
    log:
        RUN + "/logs/compare_truth.log",
    benchmark:
        RUN + "/logs/compare_truth.tsv"
    resources:
        mem_mb=scaled(500, 8),
        runtime=scaled(5, 0.01),
    params:
        settings=settings_from(TruthSettings.of, plan),
        code=code_of("compare_truth"),
    script:
        "../scripts/compare_truth.py"
