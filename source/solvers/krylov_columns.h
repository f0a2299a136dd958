#pragma once

#include <prismflow/kernels/vectors.h>

#include <Teuchos_SerialDenseMatrix.hpp>

#include <functional>
#include <limits>
#include <memory>
#include <random>

namespace prismflow {
/// Vectors of one size with an inner product. Those that nobody holds are handed out again.
struct KrylovSpace {
  std::size_t size;
  std::function<double(const Vector &x, const Vector &y)> dot;
  std::vector<std::shared_ptr<Vector>> pool = {};
  std::minstd_rand generator = std::minstd_rand();

  std::shared_ptr<Vector> take() {
    for (const std::shared_ptr<Vector> &vector : pool)
      if (vector.use_count() == 1)
        return vector;
    return pool.emplace_back(std::make_shared<Vector>());
  }
};

/// Some vectors of a KrylovSpace as the MultiVec of Belos or of Anasazi, where its methods are
/// documented. The two differ in `NormOptions`.
template <typename Base, typename... NormOptions>
class KrylovColumns : public Base {
public:
  using Matrix = Teuchos::SerialDenseMatrix<int, double>;

  KrylovColumns(KrylovSpace &space, const int n) : space(space) {
    while (GetNumberVecs() < n)
      columns.push_back(space.take());
  }

  static Vector &column(const Base &multivector, const int i) {
    const auto &self = static_cast<const KrylovColumns &>(multivector);
    self.columns[i]->resize(self.space.size);
    return *self.columns[i];
  }

  Base *Clone(const int n) const override { return new KrylovColumns(space, n); }

  Base *CloneCopy() const override {
    Base *copy = Clone(GetNumberVecs());
    copy->MvAddMv(1, *this, 0, *this);
    return copy;
  }

  Base *CloneCopy(const std::vector<int> &index) const override {
    return std::unique_ptr<const Base>(CloneView(index))->CloneCopy();
  }

  Base *CloneViewNonConst(const std::vector<int> &index) override { return view(index); }

  const Base *CloneView(const std::vector<int> &index) const override { return view(index); }

  /// This is asked only to see that the basis fits, and all ranks must agree on that.
  std::ptrdiff_t GetGlobalLength() const override { return std::numeric_limits<int>::max(); }

  int GetNumberVecs() const override { return static_cast<int>(columns.size()); }

  void MvTimesMatAddMv(const double alpha, const Base &a, const Matrix &b,
                       const double beta) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (int i = 0; i < a.GetNumberVecs(); ++i)
        kernels::combine(alpha * b(i, j), column(a, i).data(), i == 0 ? beta : 1,
                         column(*this, j).data(), space.size);
  }

  void MvAddMv(const double alpha, const Base &a, const double beta, const Base &b) override {
    const std::array<double, 2> factors = {alpha, beta};
    for (int j = 0; j < GetNumberVecs(); ++j) {
      const std::array<const double *, 2> terms = {column(a, j).data(), column(b, j).data()};
      kernels::sum_up(factors.data(), terms.data(), beta == 0 ? 1 : 2, column(*this, j).data(),
                      space.size);
    }
  }

  void MvScale(const double alpha) override { MvAddMv(alpha, *this, 0, *this); }

  void MvScale(const std::vector<double> &alpha) override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      kernels::combine(alpha[j], column(*this, j).data(), 0, column(*this, j).data(), space.size);
  }

  void MvTransMv(const double alpha, const Base &a, Matrix &b) const override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (int i = 0; i < a.GetNumberVecs(); ++i)
        b(i, j) = alpha * space.dot(column(a, i), column(*this, j));
  }

  /// Never exactly zero: Belos takes a vanishing Krylov vector for a failure, but it means that the
  /// solution is exact.
  void MvDot(const Base &a, std::vector<double> &b) const override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      b[j] = space.dot(column(a, j), column(*this, j)) + std::numeric_limits<double>::min();
  }

  void MvNorm(std::vector<double> &norms, NormOptions...) const override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      norms[j] = std::sqrt(space.dot(column(*this, j), column(*this, j)));
  }

  void SetBlock(const Base &a, const std::vector<int> &index) override {
    for (std::size_t j = 0; j < index.size(); ++j)
      column(*this, index[j]) = column(a, static_cast<int>(j));
  }

  void MvInit(const double alpha) override {
    for (const std::shared_ptr<Vector> &vector : columns)
      vector->assign(space.size, alpha);
  }

  void MvRandom() override {
    for (int j = 0; j < GetNumberVecs(); ++j)
      for (double &value : column(*this, j))
        value = std::uniform_real_distribution(-1., 1.)(space.generator);
  }

  void MvPrint(std::ostream &out) const override { out << columns.size() << " vectors"; }

private:
  Base *view(const std::vector<int> &index) const {
    auto *chosen = new KrylovColumns(space, 0);
    for (const int i : index)
      chosen->columns.push_back(columns[i]);
    return chosen;
  }

  KrylovSpace &space;
  std::vector<std::shared_ptr<Vector>> columns;
};

} // namespace prismflow
