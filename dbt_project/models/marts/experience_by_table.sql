{{ one_partition_for('office') }}
{% set rates = source('marts', 'table_rates') %}
{% set cell = 'table_name, cause, year, benefit_type, sex, smoker, age_band_order, duration_band_order' %}

with rated as (
    select distinct
        table_name,
        is_basis,
        cause,
        benefit_type,
        sex,
        smoker
    from {{ rates }}
    -- An office whose causes are unknown leaves both sides.
    where cause = 'all' or {{ partition_value('causes_known', 'boolean') }}
),

parts as (
    select
        rates.table_name,
        rates.cause,
        cells.year,
        cells.benefit_type,
        cells.sex,
        cells.smoker,
        cells.age_band_order,
        cells.duration_band_order,
        {{ expected_from_exposure('rates.rate') }}
    from {{ ref('exposure_by_age') }} as cells
    inner join {{ rates }} as rates on {{ rate_for('cells', 'rates') }}
    where {{ this_office() }}

    union all by name

    select * exclude (file) from {{ source('carried', 'expected_by_table') }}
    where {{ this_offices_files() }}

    union all by name

    select
        rated.table_name,
        rated.cause,
        claims.year,
        benefit_type,
        sex,
        smoker,
        {{ band_order('claims.age', 'age_band') }} as age_band_order,
        {{ band_order('claims.duration', 'duration_band') }} as duration_band_order,
        {{ claim_measures() | join(', ') }}
    from {{ ref('int_claim_cells') }} as claims
    inner join rated using (benefit_type, sex, smoker)
    where
        {{ this_office() }}
        and (rated.cause in ('all', claims.cause) or (rated.cause = 'all_but_death' and claims.cause != 'death'))
),

cells as (
    select
        {{ cell }},
        {{ sums(claim_measures() + expected_measures()) }}
    from parts
    where {{ in_investigation('year') }}
    group by all
)

select
    {{ partition_value('office', 'varchar') }} as office,
    rated.is_basis,
    {{ cell }},
    {{ band_label('age_band_order', 'age_band') }} as age_band,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    {{ zero_or_unknown(claim_measures() + expected_measures(), partition_value('has_amounts', 'boolean')) }}
from cells
inner join rated using (table_name, cause, benefit_type, sex, smoker)
