models:
  - name: claims_by_cause
    description: >-
      Claims by cause in the investigation's years, for the offices whose causes are known. One row per office,
      year, benefit type, sex, smoker status, age band, cause and cancer site.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, age_band, cause, cancer_site]
      - adds_up:
          name: causes_add_up_to_the_claims
          arguments:
            to: ref('claims')
            measures: [[settled, '1'], [settled_shared_out, '1']]
            there_only: in_investigation and office in (select office from build.intermediate.int_offices where causes_known)
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: cause, description: "{{ doc('cause') }}"}
      - {name: cancer_site, description: "{{ doc('cancer_site') }}"}
      - {name: settled, description: "{{ doc('settled') }}"}
      - {name: settled_amount, description: "{{ doc('settled_amount') }}"}
      - {name: diagnosed_with_ibns, description: "{{ doc('diagnosed_with_ibns') }}"}
      - {name: diagnosed_with_ibns_variance, description: "{{ doc('diagnosed_with_ibns_variance') }}"}
      - {name: ibns_error, description: "{{ doc('ibns_error') }}"}
      - {name: settled_shared_out, description: "`settled`, with the claims of unknown cause shared among the others."}
      - {name: diagnosed_with_ibns_shared_out, description: "The same of `diagnosed_with_ibns`."}
