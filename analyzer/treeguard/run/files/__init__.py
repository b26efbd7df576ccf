"""The files of states and of traces, which runs read and write."""
