# litestream replicate -config litestream.yml. See docs/replication.md.
dbs:
  - path: /srv/ark_n2t/instance/ark.db
    replica:
      # A folder on another machine's disk. An s3:// or sftp:// address goes here just as well.
      url: file:///mnt/replica/ark
      sync-interval: 1s
