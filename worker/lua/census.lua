return {
  redis.call('ZCARD', QUEUED),
  redis.call('ZCARD', LEASES),
  redis.call('ZCOUNT', key('workers'), now, '+inf'),
  redis.call('HGETALL', STATS),
}
