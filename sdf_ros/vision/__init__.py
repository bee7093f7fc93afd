"""The stages that look at pixels."""
