-- Publishes a message that is about no job, by which a subscriber can tell that it still hears the primary.
redis.call('PUBLISH', CHANGES, 'echo open')
