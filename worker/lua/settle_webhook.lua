-- Records how an attempt to deliver went. The attempt is ignored if the job is gone, or a later one has begun.
local id, attempt, status, failure, delay = unpack(ARGV)
local fields = key('job', id)
if redis.call('HGET', fields, 'webhook_attempts') ~= attempt or not redis.call('ZSCORE', WEBHOOKS, id) then return end

redis.call('HSET', fields, 'webhook_status', status, 'webhook_error', failure)
if status == 'pending' then
  schedule_webhook(id, now + delay)
else
  redis.call('ZREM', WEBHOOKS, id)
  redis.call('HDEL', fields, 'webhook_due_at')
end
count('webhooks:' .. status)
