"""Simulated claims of lives who hold several policies."""

import numpy as np
import pandas as pd

# The chances of holding one, two and three policies. Σk²/Σk is 1.8.
SEVERAL = (0.62, 0.265, 0.115)


def claimants(seed, lives, policies=(1.0,), dated_share=0.6):
    """One office's claims on `lives` lives, who hold one, two... policies with the chances `policies`."""
    rng = np.random.default_rng(seed)
    diagnosed = np.datetime64("2003-01-01") + rng.integers(1461, size=lives)
    people = pd.DataFrame(
        {
            "life": np.arange(lives),
            "office": "A",
            "sex": rng.choice(["male", "female"], lives),
            "date_of_birth": diagnosed - rng.normal(45 * 365, 9 * 365, lives).astype(int),
            "cause": rng.choice(["cancer", "heart_attack", "death"], lives, p=[0.6, 0.25, 0.15]),
            "diagnosis_date": diagnosed,
        }
    )
    claims = people.loc[people.index.repeat(1 + rng.choice(len(policies), lives, p=policies))].reset_index(drop=True)
    return claims.assign(
        diagnosis_date=claims["diagnosis_date"].where(rng.random(len(claims)) < dated_share),
        claim_amount=rng.lognormal(11, 0.5, len(claims)),
    )
