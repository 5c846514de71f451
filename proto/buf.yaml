version: v2
lint:
  use: [STANDARD]
  # Both directions of the stream carry the same Frame.
  except: [RPC_REQUEST_RESPONSE_UNIQUE, RPC_REQUEST_STANDARD_NAME, RPC_RESPONSE_STANDARD_NAME]
breaking:
  use: [FILE]
