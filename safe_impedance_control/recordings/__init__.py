"""Reading a recording and explaining it. No simulator is needed."""
