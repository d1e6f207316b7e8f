"""The job record, the Celery task and the solver process."""
