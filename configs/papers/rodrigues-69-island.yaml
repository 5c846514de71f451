# The droop study with a weak source, as in an island, so that the generators take a real share.
version: 1
include: [rodrigues-69-droop.yaml]
source: {droop: 2MW}
