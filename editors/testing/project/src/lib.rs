pub fn serve(_: String, _: String, _: String, _: String) -> Result<(), Box<dyn std::error::Error>> {
    Ok(())
}
