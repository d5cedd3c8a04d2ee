FROM rust
COPY . .
RUN cargo install --path .
ENV PORT=8080
