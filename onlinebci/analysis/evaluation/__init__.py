"""How well decoders do on recordings, measured on trials that had no part in any choice."""

from onlinebci.analysis.evaluation.evaluator import evaluate, score_decoder
from onlinebci.analysis.evaluation.plan import Plan
from onlinebci.analysis.evaluation.results import Point, Score

__all__ = ["Plan", "Point", "Score", "evaluate", "score_decoder"]
