"""The first step: the tables and sentences that each reader may have, withheld, rounded and audited."""
