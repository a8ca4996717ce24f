models:
  - name: int_file_counts
    description: The rows of each census and policy file, by what decides whether they are used.
    config:
      tags: [exposure]
