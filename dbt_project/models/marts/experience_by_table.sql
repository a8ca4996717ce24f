{{ partitioned_by('office', together=true) }}
{% set rates = source('marts', 'table_rates') %}
{% set exposure = ref('exposure') %}
{% set cell = 'table_name, cause, year, benefit_type, sex, smoker, age_band_order, duration_band_order' %}

with rated as (
    select distinct
        office,
        has_amounts,
        table_name,
        is_basis,
        cause,
        benefit_type,
        sex,
        smoker
    from {{ rates }}
    cross join {{ ref('int_exposed_offices') }}
    -- An office whose causes are unknown leaves both sides.
    where {{ these_offices() }} and (cause = 'all' or causes_known)
),

exposed as (
    select * from {{ ref('exposure_by_age') }}
    {% if var('include_rated') %}
        union all by name
        -- A loading adds to the expected claims as so much more exposure would.
        select
            office,
            year,
            benefit_type,
            sex,
            smoker,
            age,
            duration,
            {% for name in exposure_measures() %}
                ({{ loaded('loading') }} - 1) * {{ name }} as {{ name }},
            {% endfor %}
            {{ band_order('age', 'age_band') }} as age_band_order,
            {{ band_order('duration', 'duration_band') }} as duration_band_order
        from {{ exposure }}
        where loading != 'standard'
    {% endif %}
),

parts as (
    select
        cells.office,
        rates.table_name,
        rates.cause,
        cells.year,
        cells.benefit_type,
        cells.sex,
        cells.smoker,
        cells.age_band_order,
        cells.duration_band_order,
        {{ expected_from_exposure('rates.rate') }}
    from exposed as cells
    inner join {{ rates }} as rates on {{ rate_for('cells', 'rates') }}
    where {{ these_offices() }}

    union all by name

    select * from {{ source('carried', 'expected_by_table') }}
    where {{ these_offices() }}

    union all by name

    select
        office,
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
    inner join rated using (office, benefit_type, sex, smoker)
    where
        {{ these_offices() }}
        and (rated.cause in ('all', claims.cause) or (rated.cause = 'all_but_death' and claims.cause != 'death'))
),

cells as (
    select
        office,
        {{ cell }},
        {{ sums(claim_measures() + expected_measures()) }}
    from parts
    where {{ in_investigation('year') }}
    group by all
)

select
    office,
    rated.is_basis,
    {{ cell }},
    {{ band_label('age_band_order', 'age_band') }} as age_band,
    {{ band_label('duration_band_order', 'duration_band') }} as duration_band,
    {{ zero_or_unknown(claim_measures() + expected_measures(), 'has_amounts') }}
from cells
inner join rated using (office, table_name, cause, benefit_type, sex, smoker)
