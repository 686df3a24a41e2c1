"""The studies. Each reads views, plans jobs for the models, and says what rows they give."""
