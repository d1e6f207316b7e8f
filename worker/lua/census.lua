return {
  redis.call('ZCARD', QUEUED),
  redis.call('ZCARD', LEASES),
  redis.call('ZCOUNT', key('workers'), now, '+inf'),
  is_full() and 1 or 0,
  redis.call('HGETALL', STATS),
}
