models:
  - name: analysis_rates
    description: >-
      The graduated rates for all causes, at every duration. They are to be looked up or joined, never summed. One
      row per benefit type, sex, smoker status, exact age and duration up to that age.
    data_tests:
      - one_row_per:
          arguments:
            columns: [benefit_type, sex, smoker, age, duration]
    columns:
      - {name: benefit_type, description: "{{ doc('benefit_type') }}"}
      - {name: sex, description: "{{ doc('sex') }}"}
      - {name: smoker, description: "{{ doc('smoker') }}"}
      - {name: age, description: "Exact age."}
      - {name: duration, description: "{{ doc('duration') }}"}
      - {name: is_ultimate, description: "Whether the ultimate rate applies."}
      - {name: mu, description: "The force of diagnosis μ at the exact age, a year."}
      - {name: q, description: "The chance of diagnosis in the year from the exact age, with the duration held fixed."}
      - {name: q_lower, description: "Lower 95% bound on `q`; null where the rate is extrapolated."}
      - {name: q_upper, description: "Upper 95% bound on `q`; null where the rate is extrapolated."}
      - {name: extrapolated, description: "True outside the graduated ages, where the rate rests on assumptions."}
