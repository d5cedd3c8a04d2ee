services:
  shop:
    build: .
    environment:
      PORT: 8080
