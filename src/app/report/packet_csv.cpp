#include "app/report/packet_csv.hpp"

#include <fmt/core.h>

#include <cstring>

#include "core/errors.hpp"

namespace lte_relay::report {

PacketCsv::PacketCsv(std::string path) : path_(std::move(path)), file_(path_, std::ios::binary) {
  if (!file_) throw InputError(fmt::format("{} cannot be written: {}", path_, std::strerror(errno)));
  file_ << "end,direction,number,bytes,sent_s,arrived_s,delay_ms\n";
}

void PacketCsv::operator()(std::string_view end, bool uplink, const sim::PacketFate& packet) {
  const std::optional<double> arrived_s = packet.arrived_s;
  file_ << fmt::format("{},{},{},{},{:.6f},{}\n", end, uplink ? "uplink" : "downlink", packet.number, packet.bytes,
                       packet.sent_s,
                       arrived_s ? fmt::format("{:.6f},{:.3f}", *arrived_s, 1e3 * (*arrived_s - packet.sent_s)) : ",");
}

void PacketCsv::finish() {
  if (!file_.flush()) throw JobError(fmt::format("{} is incomplete: {}", path_, std::strerror(errno)));
}

}  // namespace lte_relay::report
