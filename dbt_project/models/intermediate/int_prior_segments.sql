{{ partitioned_by('opening_years', year='window_first_year') }}

-- Only a file that lists earlier exits has lives before a window that are not in it.
select distinct
    office,
    window_first_year,
    {{ segment() }}
from {{ ref('int_prior_lives') }}
where office in (
    select office from {{ these_years('opening_years') }}
    where lists_earlier_exits
)
