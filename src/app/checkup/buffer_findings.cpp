#include <fmt/core.h>

#include <fstream>
#include <uhd/types/device_addr.hpp>

#include "app/checkup/host.hpp"
#include "app/checkup/radio_findings.hpp"

namespace lte_relay::checkup {
namespace {

// UHD's defaults for a B2xx.
constexpr int default_frames = 16;
constexpr double bytes_per_frame = 8160;
constexpr double longest_packet_s = 250e-6;  // What we ask for.
constexpr double wanted_buffer_ms = 4;

// What UHD's manual gives for the X3xx.
constexpr double wanted_socket_bytes = 33'554'432;

Finding usb_frames(const SideReading& reading, std::span<const SideReading> all) {
  const uhd::device_addr_t args(reading.side.settings.uhd.device_args);
  const int frames =
      std::min(args.cast<int>("num_recv_frames", default_frames), args.cast<int>("num_send_frames", default_frames));
  const double samples_per_frame = bytes_per_frame / radio::bytes_per_sample(reading.side.settings.uhd.wire_format);
  const double frame_ms =
      1e3 * std::min(samples_per_frame, longest_packet_s * reading.rate_hz) / device_samples_per_s(reading, all);
  Finding finding{"buffers", name_of(reading.side), Verdict::ok,
                  fmt::format("{} USB frames hold {:.1f} ms", frames, frames * frame_ms)};
  finding.values = {{"buffer_ms", frames * frame_ms}};
  if (frames * frame_ms < wanted_buffer_ms) {
    finding.verdict = Verdict::warning;
    finding.remedy =
        fmt::format("A short stall loses samples. Add num_recv_frames={0},num_send_frames={0} to device_args.",
                    std::max(64.0, std::ceil(wanted_buffer_ms / frame_ms / 64) * 64));
  }
  return finding;
}

Finding sockets(const SideReading& reading, std::optional<double> limit) {
  if (!limit) return {"buffers", name_of(reading.side), Verdict::skipped, "net.core.rmem_max cannot be read here"};
  Finding finding{"buffers", name_of(reading.side), Verdict::ok, fmt::format("a socket may hold {:.0f} bytes", *limit)};
  if (*limit < wanted_socket_bytes) {
    finding.verdict = Verdict::warning;
    finding.remedy = fmt::format(
        "A short stall loses samples. Run `sudo sysctl -w net.core.rmem_max={0:.0f} net.core.wmem_max={0:.0f}`.",
        wanted_socket_bytes);
  }
  return finding;
}

}  // namespace

std::optional<double> socket_buffer_limit() {
  double receive = 0;
  double send = 0;
  if (!(std::ifstream("/proc/sys/net/core/rmem_max") >> receive)) return std::nullopt;
  if (!(std::ifstream("/proc/sys/net/core/wmem_max") >> send)) return std::nullopt;
  return std::min(receive, send);
}

Findings judge_buffers(std::span<const SideReading> readings, std::optional<double> socket_limit) {
  Findings findings;
  for (const SideReading& reading : readings) {
    const bool is_told =
        !findings.empty() && reading.side.settings.uhd.device_args == readings[0].side.settings.uhd.device_args;
    if (!reading.usrp || is_told) continue;
    findings.push_back(reading.usrp->model.starts_with("B2") ? usb_frames(reading, readings)
                                                             : sockets(reading, socket_limit));
  }
  return findings;
}

}  // namespace lte_relay::checkup
