port = ENV["PORT"]
