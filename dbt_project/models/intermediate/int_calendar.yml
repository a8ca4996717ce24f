models:
  - name: int_calendar
    description: >-
      For every date of birth or commencement that a file may hold: the year that begins with age or duration 0, and
      the day, from 0, on which each rises in an ordinary year and in a leap year.
    config:
      tags: [exposure]
