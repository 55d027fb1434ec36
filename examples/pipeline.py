"""One of our decoders in a scikit-learn pipeline, tuned and scored on trials that MNE has cut.

python examples/pipeline.py left=T1,right=T2 S001R04.edf S001R08.edf S001R12.edf
"""

import sys

import numpy as np
from mne.filter import filter_data
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

import onlinebci


def main(classes: str, *files: str) -> None:
    runs = [onlinebci.to_epochs(file, classes=classes, start_s=0.5, stop_s=3.5) for file in files]
    bad = {name for epochs in runs for name in epochs.info["bads"]}
    runs = [epochs.drop_channels(sorted(bad)).pick("eeg") for epochs in runs]
    X = np.concatenate([epochs.get_data(units="uV") for epochs in runs])  # (trials, channels, samples)
    y = np.concatenate([epochs.events[:, 2] for epochs in runs])
    rate_hz = runs[0].info["sfreq"]

    # A decoder expects band-passed trials. In a model, our causal front end does this.
    band = {"sfreq": rate_hz, "l_freq": 8, "h_freq": 30, "method": "iir", "verbose": "error"}
    pipeline = Pipeline(
        [
            ("band", FunctionTransformer(filter_data, kw_args=band)),
            ("decoder", onlinebci.make_decoder("csp", rate_hz=rate_hz)),
        ]
    )
    # The search lies inside the cross-validation, so no choice is made on the trials that score it.
    search = GridSearchCV(pipeline, {"decoder__pairs": [1, 3]}, cv=StratifiedKFold(2), error_score="raise")
    scores = cross_val_score(search, X, y, cv=StratifiedKFold(3), error_score="raise")
    print(f"Accuracy {scores.mean():.0%} of {len(y)} trials")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except onlinebci.OnlineBCIError as error:
        sys.exit(f"Error: {error}")
