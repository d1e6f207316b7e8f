"""`auto` beside other methods: accuracy, hints, real data and cost."""
