# pixelwire on a Linux host, with dongles that may be replugged. docs/service.md has the steps.
services:
  pixelwire:
    build: .
    restart: unless-stopped
    # Multicast sACN, Art-Net broadcasts and mDNS do not cross Docker's own network.
    network_mode: host
    environment:
      PIXELWIRE_CONFIG: /etc/pixelwire/pixelwire.toml
    volumes:
      # The folder and not the file, since the page and most editors replace the file.
      - /etc/pixelwire:/etc/pixelwire
      # Not `devices:`, which copies a port once and loses it at the first replug.
      - /dev:/dev
    device_cgroup_rules:
      - "c 166:* rw" # ttyACM
      - "c 188:* rw" # ttyUSB
    group_add:
      - "20" # The host's: getent group dialout
    read_only: true
    cap_drop: [ALL]
    # For [fpp]'s port 80. The entry point takes it up, and then sets no-new-privileges, which here would
    # come too early.
    cap_add: [NET_BIND_SERVICE]
    logging:
      driver: local # The default driver's log grows without end.
