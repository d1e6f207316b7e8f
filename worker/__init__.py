"""The job record and its transitions, the Celery task, the solver process and the reaper."""
