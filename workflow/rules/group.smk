from bycatch.config.jobs.prepare import StratumSettings, ToothfishUnitsSettings


def has_sleds(wildcards):
    return plan.fitting(**wildcards).has_sleds


rule group:
    """Group one stratum's events into units."""
    input:
        events=RUN + "/link/events.parquet",
        captures=RUN + "/link/captures.parquet",
        sled=branch(has_sleds, then=RUN + "/groom/sled/sled.parquet"),
    output:
        units=RUN + "/group/{analysis}/{stratum}/units.parquet",
        members=RUN + "/group/{analysis}/{stratum}/members.parquet",
        ledger=RUN + "/group/{analysis}/{stratum}/ledger.parquet",
    log:
        RUN + "/logs/group/{analysis}/{stratum}.log",
    benchmark:
        RUN + "/logs/group/{analysis}/{stratum}.tsv"
    wildcard_constraints:
        analysis=any_of(EXTRACT_ANALYSES),
    resources:
        mem_mb=scaled(500, 20),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(StratumSettings.of, plan),
        raw=layer_files(StratumSettings.of, plan),
        code=code_of("group"),
    script:
        "../scripts/group.py"


rule group_toothfish:
    """Make toothfish sets into units."""
    input:
        c2=RUN + "/groom/c2/c2.parquet",
    output:
        units=RUN + "/group/toothfish/all/units.parquet",
        ledger=RUN + "/group/toothfish/all/ledger.parquet",
    log:
        RUN + "/logs/group_toothfish.log",
    benchmark:
        RUN + "/logs/group_toothfish.tsv"
    resources:
        mem_mb=scaled(400, 30),
        runtime=scaled(5, 0.02),
    params:
        settings=settings_from(ToothfishUnitsSettings.of, plan),
        code=code_of("group_toothfish"),
    script:
        "../scripts/group_toothfish.py"


rule checked:
    """Read, groom, link and group all the input, but fit nothing."""
    input:
        expand(RUN + "/group/{key}/units.parquet", key={f.units_key for f in plan.fittings}),
    output:
        touch(RUN + "/group/.checked"),
    localrule: True
