models:
  - name: int_notified
    description: Claims by year of notification, and delays by year of settlement.
