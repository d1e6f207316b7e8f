local state, jobs_running, most_held = memory(), 0, 0
for owner, bytes in pairs(named(redis.call('HGETALL', HELD))) do
  jobs_running = jobs_running + redis.call('ZCARD', key('index', owner, 'running'))
  most_held = math.max(most_held, bytes)
end
return {
  redis.call('HGETALL', STATS),
  redis.call('ZCARD', QUEUED),
  jobs_running,
  redis.call('ZCARD', LEASES),
  redis.call('ZCOUNT', key('workers'), now, '+inf'),
  state.used,
  state.promised,
  math.ceil(FULL * state.limit),
  most_held,
}
