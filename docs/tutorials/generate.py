"""Writes the tutorials' data into the current folder. They are simulated, so the truth is known."""

import numpy as np
import pandas as pd


def dose_response(rng: np.random.Generator) -> pd.DataFrame:
    """A Hill curve whose IC50 is 2."""
    dose = np.repeat([0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100], 3)
    viability = 1 / (1 + (dose / 2) ** 1.3) + rng.normal(0, 0.05, dose.size)
    return pd.DataFrame({"dose": dose, "viability": viability.round(3)})


def absorbance(rng: np.random.Generator, concentration: np.ndarray) -> np.ndarray:
    """What an instrument that saturates reads."""
    signal = 0.05 + 2.4 * concentration / (60 + concentration)
    return (signal + rng.normal(0, 0.015, concentration.size)).round(3)


def standards(rng: np.random.Generator) -> pd.DataFrame:
    known = np.repeat([0, 5, 10, 20, 40, 60, 80, 100], 3)
    return pd.DataFrame({"concentration": known, "absorbance": absorbance(rng, known)})


def samples(rng: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame({"absorbance": absorbance(rng, np.array([8, 33, 75]))})


def infants(rng: np.random.Generator) -> pd.DataFrame:
    """Weights that are skewed, and spread more as they grow."""
    months = rng.uniform(0, 24, 600).round(1)
    median = 3.4 + 4.2 * (1 - np.exp(-months / 4)) + 0.19 * months
    weight = median * np.exp(rng.normal(0, 0.12, months.size))
    return pd.DataFrame({"months": months, "weight": weight.round(2)})


def harvests(rng: np.random.Generator) -> pd.DataFrame:
    """Nitrogen helps only where there is rain."""
    low, high = [0, 200, 1200, 0], [200, 800, 2000, 15]
    nitrogen, rain, sun, slope = rng.uniform(low, high, (500, 4)).round().astype(int).T
    fed = (1 - np.exp(-nitrogen / 70)) * (rain - 200) / 600
    crop = 2 + 5 * fed + (sun - 1200) / 600 - 0.06 * slope + rng.normal(0, 0.25, 500)
    inputs = {"nitrogen": nitrogen, "rain": rain, "sun": sun, "slope": slope}
    return pd.DataFrame(inputs | {"crop": crop.round(2)})


def plans(_: np.random.Generator) -> pd.DataFrame:
    inputs = {
        "nitrogen": [0, 150, 0, 150],
        "rain": [250, 250, 750, 750],
        "sun": 1600,
        "slope": 5,
    }
    return pd.DataFrame(inputs)


THROWS = {
    "speed": (10, 50),
    "angle": (10, 60),
    "height": (0, 20),
    "mass": (0.05, 0.5),
    "diameter": (0.04, 0.12),
    "headwind": (0, 5),
}


def distance(throws: pd.DataFrame) -> np.ndarray:
    """How far a ball flies against the drag of the air, in steps of a millisecond."""
    speed, angle, height, mass, diameter, headwind = throws.to_numpy().T
    place, velocity = 1j * height, speed * np.exp(1j * np.radians(angle))
    drag, landed = 0.226 * diameter**2 / mass, np.full(len(throws), np.nan)
    while np.isnan(landed).any():
        air = velocity + headwind
        velocity = velocity - 0.001 * (9.81j + drag * abs(air) * air)
        place = place + 0.001 * velocity
        crossing = place.real - place.imag * velocity.real / velocity.imag
        landed = np.where(np.isnan(landed) & (place.imag < 0), crossing, landed)
    return landed


def throws(rng: np.random.Generator, count: int) -> pd.DataFrame:
    """A Latin hypercube: each input has one run in each of `count` parts of its range."""
    inputs = {
        name: low + (high - low) * (rng.permutation(count) + 0.5) / count
        for name, (low, high) in THROWS.items()
    }
    table = pd.DataFrame(inputs).round(4)
    return table.assign(distance=distance(table).round(4))


def runs(rng: np.random.Generator) -> pd.DataFrame:
    return throws(rng, 100)


def checks(rng: np.random.Generator) -> pd.DataFrame:
    return throws(rng, 100)


def compounds(rng: np.random.Generator) -> pd.DataFrame:
    """Two Hill curves between the same plateaus. The ED50 of A is 2, and that of B three times as high."""
    dose = np.tile(np.repeat([0, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300], 3), 2)
    compound = np.repeat(["A", "B"], dose.size // 2)
    signal = 150 + 900 / (1 + (dose / np.where(compound == "A", 2, 6)) ** 1.3)
    signal += rng.normal(0, 30, dose.size)
    return pd.DataFrame({"compound": compound, "dose": dose, "signal": signal.round()})


def temperatures(rng: np.random.Generator) -> pd.DataFrame:
    """Warming that quickens, to 0.028 degrees a year in 2020, and weather that lasts for months."""
    year = 1975 + np.arange(600) / 12
    weather = rng.normal(0, 0.12, year.size)
    for month in range(1, year.size):
        weather[month] = 0.7 * weather[month - 1] + np.sqrt(1 - 0.7**2) * weather[month]
    anomaly = 0.01 * (year - 1975) + 0.0002 * (year - 1975) ** 2 + weather
    return pd.DataFrame({"year": year.round(3), "anomaly": anomaly.round(2)})


def children(_: np.random.Generator) -> pd.DataFrame:
    return pd.DataFrame({"months": [3, 12, 18], "weight": [6.2, 8.1, 12.5]})


def loans(rng: np.random.Generator) -> pd.DataFrame:
    """Those who state no income default more often, and those who were never late less often."""
    count = 4000
    income = rng.lognormal(np.log(45), 0.45, count).clip(12, 150).round()
    used, late = rng.beta(1.3, 2, count).round(2), rng.integers(0, 61, count)
    is_unstated, is_never_late = rng.uniform(size=(2, count)) < [[0.25], [0.4]]
    risk = -2.6 + 2.5 * used**2 + np.where(is_unstated, 0.9, -np.log(income / 45))
    risk += np.where(is_never_late, -0.8, 1.8 * np.exp(-late / 15))
    inputs = {
        "income": pd.Series(income, dtype="Int64").mask(is_unstated),
        "used": used,
        "late": np.where(is_never_late, -7, late),
    }
    return pd.DataFrame(inputs | {"default": rng.binomial(1, 1 / (1 + np.exp(-risk)))})


def applicants(_: np.random.Generator) -> pd.DataFrame:
    income = pd.Series([60, None, 60], dtype="Int64")
    return pd.DataFrame({"income": income, "used": 0.5, "late": [-7, -7, 2]})


for seed, table in enumerate(
    [
        dose_response,
        standards,
        samples,
        infants,
        harvests,
        runs,
        checks,
        plans,
        compounds,
        temperatures,
        children,
        loans,
        applicants,
    ],
    1,
):
    name = table.__name__.replace("_", "-")
    table(np.random.default_rng(seed)).to_csv(f"{name}.csv", index=False)
