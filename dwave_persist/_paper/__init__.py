"""Repeats the experiments of Hahn and Djidjev 2017."""
