"""What a fit returns, and its stored form."""
