import torch

from training.soap import Soap


def test_until_the_first_change_of_basis_it_is_adam():
    generator = torch.Generator().manual_seed(0)
    ours, theirs = (torch.zeros(3, 4, requires_grad=True) for _ in "ab")
    optimizers = Soap([ours], 0.1), torch.optim.Adam([theirs], 0.1, (0.9, 0.99))
    for _ in range(10):
        ours.grad = theirs.grad = torch.randn(3, 4, generator=generator)
        for optimizer in optimizers:
            optimizer.step()
    torch.testing.assert_close(ours, theirs)


def test_under_a_steady_gradient_it_steps_along_the_polar_factor():
    gradient = torch.tensor([[3.0, 1, 0], [2, 2, 1], [0, -1, 2]])
    weights = torch.zeros(3, 3, requires_grad=True)
    optimizer, weights.grad = Soap([weights], 1.0), gradient
    for _ in range(400):
        weights.data.zero_()
        optimizer.step()
    left, _, right = torch.linalg.svd(gradient)
    torch.testing.assert_close(-weights.data, left @ right, atol=0.02, rtol=0)
