// The two files of a recording.
#include "radio/sigmf/sigmf.hpp"

#include "core/errors.hpp"
#include "fuzz/target.hpp"
#include "support/temporary_folder.hpp"

namespace lte_relay::fuzz {
namespace {

// The metadata as a text, and then the samples.
bool parse(Input input) {
  static const test::TemporaryFolder folder;
  const std::string path = folder.write("input.sigmf-meta", std::string(input.text()));
  const std::vector<Byte> data = input.rest();
  folder.write("input.sigmf-data", {data.begin(), data.end()});
  try {
    radio::SigmfReader reader(radio::unbroken_parts(radio::open_recording(path)).back());
    Signal samples(reader.info().channels, 32);
    for (const SampleCount at : {SampleCount{-40}, SampleCount{-3}, reader.length() - 5, reader.length() + 1}) {
      reader.read(at, samples.view());
      for (const Sample sample : samples[samples.channels() - 1]) {
        require(std::isfinite(sample.real()) && std::isfinite(sample.imag()), "samples are finite");
      }
    }
    return true;
  } catch (const InputError& error) {
    require(std::string_view(error.what()).find(folder.path("")) != std::string_view::npos, "an error names the file");
    return false;
  }
}

const Target target("sigmf", parse);

}  // namespace
}  // namespace lte_relay::fuzz
