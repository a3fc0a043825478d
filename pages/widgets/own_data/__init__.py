"""The user's own tables on the Scenario page: uploading and editing them."""
