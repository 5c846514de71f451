# The gridhull program and its Python package, for clusters that run containers.
# This recipe has not been built or tested by the project.
#
#   podman build -t gridhull .
#   podman save --format oci-archive -o gridhull.tar gridhull
#   apptainer build gridhull.sif oci-archive://gridhull.tar
#   apptainer exec gridhull.sif gridhull run study.yaml --shard 1/4

FROM docker.io/library/python:3.12-bookworm AS build
COPY --from=docker.io/library/golang:1.26-bookworm /usr/local/go /usr/local/go
ENV PATH=/usr/local/go/bin:$PATH
COPY . /source
RUN pip wheel --wheel-dir /wheels "/source[parquet]"

FROM docker.io/library/python:3.12-slim-bookworm
RUN --mount=type=bind,from=build,source=/wheels,target=/wheels \
    pip install --no-cache-dir --no-index /wheels/*.whl
WORKDIR /work
CMD ["gridhull", "run"]
