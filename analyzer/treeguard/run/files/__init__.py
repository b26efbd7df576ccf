"""The files that runs read and write: graphs, states and traces."""
