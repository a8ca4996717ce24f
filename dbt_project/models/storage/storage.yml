# How the largest marts are stored. Only the views in `marts` are for users: these tables may change in any release.
models:
  - name: stored_cells
    description: >-
      The mart `cells`, without its bands and its claims. Few cells have a claim, and those are marked `has_claims`.
  - name: stored_claim_cells
    description: >-
      The cells that have claims, with them. They lie apart, so that a new estimate of unsettled claims rewrites only
      these.
  - name: stored_segments
    description: >-
      The mart `segments` as A/E sees it: a factor that an office gives on one side only is unknown on both.
  - name: stored_prior_cells
    description: The mart `prior_exposure`, without its factors.
    config:
      tags: [exposure]
    data_tests:
      - always:
          name: prior_exposure_is_positive_and_before_its_window
          arguments:
            condition: known_life_years > 0 and synthetic_life_years > -1e-6 and year <= window_first_year
