{{ config(alias='persistency') }}

select
    office,
    year,
    duration,
    in_force,
    offs
from {{ published(ref('off_rates')) }}
where {{ in_investigation('year') }}
