"""Tables in delimited text and workbooks, however they were saved."""
