{{ partitioned_by('opening_years', year='window_first_year') }}

-- Only a `policies` file can have segments before a window that are not in it, through earlier exits or amounts.
select distinct
    office,
    window_first_year,
    {{ segment() }}
from {{ ref('int_prior_lives') }}
where office in (
    select office from {{ these_years('opening_years') }}
    where policies_file is not null
)
