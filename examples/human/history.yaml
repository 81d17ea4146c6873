description: A made-up, human-like history, with an old doubling and recent growth.
time_units: generations
demes:
  - name: population
    epochs:
      - {end_time: 6000, start_size: 7500}
      - {end_time: 200, start_size: 15000}
      - {end_time: 0, start_size: 15000, end_size: 100000}
