local state, jobs_running, largest_share = memory(), 0, 0
for owner, bytes in pairs(as_table(redis.call('HGETALL', HELD))) do
  jobs_running = jobs_running + redis.call('ZCARD', key('index', owner, 'running'))
  largest_share = math.max(largest_share, bytes)
end
return {
  redis.call('HGETALL', STATS),
  redis.call('ZCARD', QUEUED),
  jobs_running,
  redis.call('ZCARD', LEASES),
  redis.call('ZCOUNT', key('workers'), now, '+inf'),
  state.used,
  state.reserved,
  math.ceil(ADMISSION_SHARE * state.limit),
  largest_share,
  redis.call('ZCARD', WEBHOOKS),
}
