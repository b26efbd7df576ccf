"""An analysis' journals as the text of `--debug` and the files of `--dump-smt`."""
