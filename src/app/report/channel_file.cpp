#include "app/report/channel_file.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <cstring>

#include "core/errors.hpp"

namespace lte_relay::report {

ChannelFile::ChannelFile(std::string path) : path_(std::move(path)) {
  if (path_.ends_with(radio::meta_suffix)) return;
  if (!path_.ends_with(".csv"))
    throw InputError(fmt::format("{}: give a name that ends with .csv or {}", path_, radio::meta_suffix));
  csv_.open(path_);
  if (!csv_) throw InputError(fmt::format("{} cannot be written: {}", path_, std::strerror(errno)));
  csv_ << "sfn,subframe,port,antenna,subcarrier,offset_hz,real,imaginary\n";
}

void ChannelFile::add(const ue::HeardCell& heard) {
  if (!heard.has_crs) return;
  const Cell& cell = heard.config.cell;
  const int antennas = heard.estimate.antennas();
  if (gains_.channels() == 0) gains_ = Signal(cell.ports * antennas, cell.subcarriers());
  const int symbol = (heard.symbols.begin + heard.symbols.end) / 2;
  for (int path = 0; path < gains_.channels(); ++path) {
    for (int k = 0; k < gains_.length(); ++k) {
      gains_[path][k] = heard.estimate.at(path / antennas, path % antennas, phy::Re::at(k, symbol));
    }
  }
  csv_.is_open() ? add_rows(heard) : add_samples(heard);
}

void ChannelFile::add_rows(const ue::HeardCell& heard) {
  const int antennas = heard.estimate.antennas();
  const int half = gains_.length() / 2;
  std::string rows;
  for (int path = 0; path < gains_.channels(); ++path) {
    for (int k = 0; k < gains_.length(); ++k) {
      fmt::format_to(std::back_inserter(rows), "{},{},{},{},{},{},{:.6g},{:.6g}\n", heard.subframe.sfn(),
                     heard.subframe.index(), path / antennas, path % antennas, k,
                     15'000 * (k - half + (k >= half ? 1 : 0)), gains_[path][k].real(), gains_[path][k].imag());
    }
  }
  if (!(csv_ << rows)) finish();
}

void ChannelFile::add_samples(const ue::HeardCell& heard) {
  const int subcarriers = gains_.length();
  if (!sigmf_) {
    first_ = heard.subframe;
    const std::string description = fmt::format(
        "Channel estimates of cell {}: {} subcarriers for each subframe from SFN {}, subframe {}, with zeros for a "
        "subframe that was not heard. Channel {} p + a is port p at antenna a.",
        heard.config.cell.pci.value, subcarriers, first_.sfn(), first_.index(), heard.estimate.antennas());
    sigmf_.emplace(path_, radio::RecordingInfo{1e3 * subcarriers, gains_.channels(), std::nullopt, description});
  }
  sigmf_->write((heard.subframe - first_) * subcarriers, gains_.view());
}

void ChannelFile::finish() {
  if (csv_.is_open() && !csv_.flush())
    throw JobError(fmt::format("{} cannot be written: {}", path_, std::strerror(errno)));
  if (gains_.channels() == 0)
    throw JobError(fmt::format("{}: no subframe with CRS was heard, so there is no estimate", path_));
}

}  // namespace lte_relay::report
