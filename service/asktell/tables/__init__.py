"""Text as people, instruments and spreadsheets write it."""
