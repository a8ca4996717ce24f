models:
  - name: analysis_causes
    description: >-
      Claims of each cause beside their exposure, for the offices that give causes. Divide a `diagnosed_with_ibns`
      column by `life_years` for a crude rate: in those, claims of unknown cause are shared among the others. One row
      per office, year, benefit type, sex, smoker status and age band.
    data_tests:
      - one_row_per:
          arguments:
            columns: [office, year, benefit_type, sex, smoker, age_band]
    columns:
      - {name: office, description: "{{ doc('office') }}"}
      - {name: year, description: "{{ doc('year') }}"}
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age_band, description: "{{ doc('age_band') }}"}
      - {name: age_band_order, description: "{{ doc('age_band_order') }}"}
      - {name: life_years, description: "{{ doc('life_years') }}"}
      - {name: settled_cancer, description: "`settled`, for the cause `cancer`."}
      - {name: diagnosed_with_ibns_cancer, description: "`diagnosed_with_ibns`, for the cause `cancer`."}
      - {name: settled_heart_attack, description: "`settled`, for the cause `heart_attack`."}
      - {name: diagnosed_with_ibns_heart_attack, description: "`diagnosed_with_ibns`, for the cause `heart_attack`."}
      - {name: settled_stroke, description: "`settled`, for the cause `stroke`."}
      - {name: diagnosed_with_ibns_stroke, description: "`diagnosed_with_ibns`, for the cause `stroke`."}
      - {name: settled_cabg, description: "`settled`, for the cause `cabg`."}
      - {name: diagnosed_with_ibns_cabg, description: "`diagnosed_with_ibns`, for the cause `cabg`."}
      - {name: settled_multiple_sclerosis, description: "`settled`, for the cause `multiple_sclerosis`."}
      - name: diagnosed_with_ibns_multiple_sclerosis
        description: "`diagnosed_with_ibns`, for the cause `multiple_sclerosis`."
      - {name: settled_kidney_failure, description: "`settled`, for the cause `kidney_failure`."}
      - name: diagnosed_with_ibns_kidney_failure
        description: "`diagnosed_with_ibns`, for the cause `kidney_failure`."
      - {name: settled_major_organ_transplant, description: "`settled`, for the cause `major_organ_transplant`."}
      - name: diagnosed_with_ibns_major_organ_transplant
        description: "`diagnosed_with_ibns`, for the cause `major_organ_transplant`."
      - {name: settled_tpd, description: "`settled`, for the cause `tpd`."}
      - {name: diagnosed_with_ibns_tpd, description: "`diagnosed_with_ibns`, for the cause `tpd`."}
      - {name: settled_death, description: "`settled`, for the cause `death`."}
      - {name: diagnosed_with_ibns_death, description: "`diagnosed_with_ibns`, for the cause `death`."}
      - {name: settled_other, description: "`settled`, for the cause `other`."}
      - {name: diagnosed_with_ibns_other, description: "`diagnosed_with_ibns`, for the cause `other`."}
      - {name: settled_unknown, description: "`settled`, for the cause `unknown`."}
      - {name: diagnosed_with_ibns_unknown, description: "What could not be shared out, for want of any known cause."}
