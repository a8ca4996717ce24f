"""The demo's reports, and those of markets made from it in which offices are easier to pick out."""

import pytest
from support.reports import Rendered
from support.workspaces import query

HOSTILE = ("<script>document.title='taken'</script>", "=1+1", '"><img src=x onerror=alert(1)>', "<r>&amp;</r>")


@pytest.fixture(scope="session")
def render(tmp_path_factory):
    return lambda workspace, **changes: Rendered(workspace, tmp_path_factory.mktemp("reports"), **changes)


@pytest.fixture(scope="session")
def offices(demo):
    return list(query(demo, "select distinct office from submissions order by 1")["office"])


@pytest.fixture(scope="session")
def market(render, demo):
    return render(demo)


@pytest.fixture(scope="session")
def patchy(render, demo, offices):
    """One office has all of a group, and another all of a group's year. The rules are stricter, too."""
    owner = f"""case
        when benefit_type = 'stand_alone' and sex = 'female' and smoker = 'smoker' then '{offices[1]}'
        when benefit_type = 'accelerated' and sex = 'male' and smoker = 'smoker' and year = 2004 then '{offices[3]}'
        else office end"""
    return render(demo, owner=owner, minimum_offices=4, dominant_share=0.5)


@pytest.fixture(scope="session")
def lopsided(render, demo, offices):
    """One office writes all the stand-alone business."""
    return render(demo, owner=f"if(benefit_type = 'stand_alone', '{offices[1]}', office)")


@pytest.fixture(scope="session")
def hostile(render, demo, offices):
    """Offices whose names are markup and formulas. Settings, notes and one office's codes name them too."""
    names = dict(zip(offices, HOSTILE, strict=False))
    extra = {
        "experience_by_factor": f"""select * replace ('Scheme =1+1' as level) from source.marts.experience_by_factor
            where office = '{offices[4]}' and level = 'manual'""",
        "claims_by_cause": f"""select * replace ('site =1+1' as cancer_site) from source.marts.claims_by_cause
            where office = '{offices[4]}' and cancer_site = 'lung'""",
        "settings": """select
            unnest(['offices.=1+1.causes_unknown', 'delay.fault_lines.=1+1', 'glm.base_levels.office']) as setting,
            unnest(['true', '[2005]', '"=1+1"']) as value""",
        "notes": """select 'delay' as topic, unnest(['Only its own note.', 'A careless note on =1+1.']) as message,
            unnest(['=1+1', null]) as office""",
    }
    return render(demo, names=names, extra=extra)


@pytest.fixture(scope="session")
def with_queries(render, demo, offices):
    """The first office's latest claims for 2005 stand rejected, and it has sent no claims for 2006."""
    sent = f"source.marts.submissions where office = '{offices[0]}' and kind = 'claims' and year = 2005"
    extra = {
        "submissions": f"""select * replace (
            'late' as submission_id, 2 as version, 'claims_2005_again.csv' as file_name, 'rejected' as status
        ) from {sent}""",
        "findings": f"""select 'late' as submission_id, office, year, kind, 'suspect' as level, 'duplicate' as rule,
            n + 2 as source_row, 'date_of_commencement' as field, '2003-12-31' as value, 1 as count, true as is_open,
            repeat('This row is the same as another. ', n + 2) as message from range(3) rows(n), {sent}""",
    }
    years = f"""select * replace (
            if(lacking, 'incomplete', status) as status, if(lacking, 'claims_2006', missing) as missing
        ) from (select *, office = '{offices[0]}' and year = 2006 as lacking from source.marts.office_years)"""
    return render(demo, extra=extra, instead={"office_years": years})


@pytest.fixture(scope="session")
def two_offices(render, worked_case):
    return render(worked_case)


@pytest.fixture(scope="session")
def annuitants(render, canadian):
    return render(canadian)
