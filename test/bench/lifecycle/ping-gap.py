"""Watches one device until stdin ends, then prints the longest time in ms between two ICMP echo replies."""
import select, socket, struct, sys

SO_TIMESTAMP, ETH_P_ALL = 29, 3
capture = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ETH_P_ALL))
capture.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
capture.bind((sys.argv[1], 0))
times, ending = [], False
while True:
    if sys.stdin in select.select([capture] if ending else [capture, sys.stdin], [], [])[0]:
        ending = True
        continue
    frame, stamps, _, _ = capture.recvmsg(128, 64)
    if frame[12:14] == b"\x08\x00" and frame[23] == 1 and frame[34] == 0:
        whole, micro = struct.unpack("qq", stamps[0][2])
        times.append(whole * 1000 + micro / 1000)
        if len(times) == 5:
            print("ready", flush=True)
        # Only a reply after the move shows that the gap has closed.
        if ending:
            break
print(max(later - earlier for earlier, later in zip(times, times[1:])))
