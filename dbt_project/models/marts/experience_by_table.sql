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

segment_cells as (
    select * from {{ ref('stored_cells') }}
    inner join {{ ref('segments') }} using (office, segment_number)
    where {{ these_offices() }} and in_exposure
),

-- A table's factors, and a loading, add to the expected claims as so much more exposure would.
exposed as (
    select * from {{ ref('exposure_by_age') }}
    union all by name
    select
        office,
        table_name as only_table,
        year,
        benefit_type,
        sex,
        smoker,
        age,
        duration,
        {% for name in exposure_measures() %}
            sum((multiple - 1) * {{ loaded() }} * {{ name }}) as {{ name }},
        {% endfor %}
        {{ band_order('age', 'age_band') }} as age_band_order,
        {{ band_order('duration', 'duration_band') }} as duration_band_order
    from {{ with_table_factors('segment_cells') }}
    group by all
    {% if var('include_rated') %}
        union all by name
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

claims as (
    select
        *,
        true as in_all,
        cause != 'unknown' as in_its_cause
    from {{ ref('int_claim_cells') }}
    union all by name
    select
        *,
        false as in_all,
        true as in_its_cause
    from {{ ref('int_shared_claims') }}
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
        {{ expected_from_exposure('rates') }}
    from exposed as cells
    inner join {{ rates }} as rates on {{ rate_for('cells', 'rates') }}
    where {{ these_offices() }} and coalesce(cells.only_table = rates.table_name, true)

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
    from claims
    inner join rated using (office, benefit_type, sex, smoker)
    where
        {{ these_offices() }}
        and case rated.cause
            when 'all' then in_all
            when 'all_but_death' then in_its_cause and claims.cause != 'death'
            else in_its_cause and claims.cause = rated.cause
        end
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
